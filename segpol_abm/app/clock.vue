<template>
  <span hidden></span>
</template>

<script>
module.exports = {
  mounted() { this.wind(); },
  beforeDestroy() { clearTimeout(this.timer); },
  watch: {
    beat() { this.wind(); },
    going() { this.wind(); },
  },
  methods: {
    wind() {
      clearTimeout(this.timer);
      if (this.going) this.timer = setTimeout(() => this.tick(this.beat), this.milliseconds);
    },
  },
};
</script>
