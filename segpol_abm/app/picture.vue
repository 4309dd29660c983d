<template>
  <div class="segpol-picture" :class="{ 'segpol-scaled': bar.length }" :style="aspect ? {} : { height: height + 'px' }">
    <div v-if="row_labels.length" class="segpol-rows">
      <span v-for="(label, row) in row_labels" :key="row">{{ label }}</span>
    </div>
    <div ref="area" class="segpol-area" :style="size" @pointerdown.stop.prevent="begin" @pointermove="extend"
         @pointerup="finish" @pointercancel="points = []">
      <img :src="image" :alt="description" draggable="false" />
      <div v-for="(x, n) in borders" :key="n" class="segpol-border" :style="{ left: 100 * x + '%' }"></div>
      <div v-if="bar.length" class="segpol-scale" :style="{ width: 100 * bar[0] + '%' }" @pointerdown.stop>
        <span>{{ bar[1] }}</span>
      </div>
      <svg v-if="points.length > 1" viewBox="0 0 1 1" preserveAspectRatio="none">
        <polyline :points="points.join(' ')" vector-effect="non-scaling-stroke" />
      </svg>
    </div>
  </div>
</template>

<script>
module.exports = {
  data: () => ({ points: [] }),
  computed: {
    size() {
      if (!this.aspect) return { flex: 1, height: "100%" };
      return { width: `min(100%, ${this.height * this.aspect}px)`, aspectRatio: this.aspect };
    },
  },
  methods: {
    place(event) {
      const box = this.$refs.area.getBoundingClientRect();
      return [(event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height];
    },
    begin(event) {
      this.$refs.area.setPointerCapture(event.pointerId);
      this.points = [this.place(event)];
    },
    extend(event) {
      if (this.points.length) this.points.push(this.place(event));
    },
    finish() {
      if (this.points.length) this.stroke(this.points);
      this.points = [];
    },
  },
};
</script>

<style id="segpol-picture">
.segpol-sheet { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(210px, 100%), 1fr)); gap: 8px 12px; }
.segpol-sheet > div { display: flex; flex-direction: column; gap: 4px; }
/* A ring's pictures share two columns, so that their cells line up whatever the lengths of the names. */
.segpol-ring { display: grid; grid-template-columns: auto minmax(0, 1fr); gap: 4px 6px; }
.segpol-ring > div { display: contents; }
.segpol-ring > div > * { grid-column: 1 / -1; }
.segpol-ring .segpol-picture { display: grid; grid-template-columns: subgrid; grid-template-rows: 100%; }
.segpol-ring .segpol-area { grid-column: 2; }
.segpol-picture { display: flex; align-items: flex-start; gap: 6px; }
.segpol-rows { display: flex; flex-direction: column; height: 100%; max-width: 120px; overflow: hidden; font-size: 12px; }
.segpol-rows span { flex: 1 1 0; min-height: 0; display: flex; align-items: center; justify-content: flex-end; white-space: nowrap; }
.segpol-area { position: relative; cursor: crosshair; touch-action: none; user-select: none; }
.segpol-area img, .segpol-area svg { position: absolute; inset: 0; width: 100%; height: 100%; }
.segpol-area polyline { fill: none; stroke: #D55E00; stroke-width: 4px; }
.segpol-border { position: absolute; top: 0; bottom: 0; width: 4px; margin-left: -3px; background: black; border: solid white; border-width: 0 1px; }
.segpol-scaled { margin-bottom: 18px; }
.segpol-scale { position: absolute; top: calc(100% + 8px); height: 4px; background: currentColor; cursor: auto; }
.segpol-scale span { position: absolute; left: calc(100% + 6px); top: -7px; font-size: 12px; line-height: 18px; white-space: nowrap; }
</style>
