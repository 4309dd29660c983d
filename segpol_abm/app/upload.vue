<template>
  <label class="segpol-upload">
    Or load your own model, experiment or segmented image
    <input type="file" @change="read" />
  </label>
</template>

<script>
module.exports = {
  methods: {
    read(event) {
      const file = event.target.files[0];
      if (!file) return;
      const reader = new FileReader();
      reader.onload = () => {
        this.loaded([file.name, reader.result.slice(reader.result.indexOf(",") + 1)]);
        event.target.value = "";
      };
      // One byte over the limit is enough for the server to say that the file is too large.
      reader.readAsDataURL(file.slice(0, this.most_bytes + 1, "application/octet-stream"));
    },
  },
};
</script>

<style id="segpol-upload">
.segpol-upload { display: block; font-size: 13px; }
.segpol-upload input { display: block; width: 100%; margin-top: 4px; }
</style>
