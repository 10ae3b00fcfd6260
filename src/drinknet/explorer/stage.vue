<template>
  <div class="stage">
    <figure>
      <div class="people" role="img" :aria-label="chart.caption">
        <canvas ref="links"></canvas>
        <canvas ref="dots"></canvas>
      </div>
      <figcaption>{{ chart.caption }}</figcaption>
    </figure>
    <figure ref="holder">
      <div class="clock">{{ frame.clock }}</div>
      <svg :width="width" :height="height" role="img" :aria-label="chart.key">
        <g v-for="tick in ticks(top)" :key="'y' + tick">
          <line :x1="x(0)" :x2="x(end)" :y1="y(tick)" :y2="y(tick)" />
          <text :x="x(0) - 6" :y="y(tick) + 4" text-anchor="end">{{ brief(tick) }}</text>
        </g>
        <text v-for="tick in ticks(end)" :key="'x' + tick" :x="x(tick)" :y="height - 6"
              text-anchor="middle">{{ brief(tick) }}</text>
        <g v-for="(curve, i) in shown" :key="curve.name" :stroke="curve.colour">
          <polyline class="predicted" :points="predicted[i]" />
          <polyline class="simulated" :points="line(curve.simulated.slice(0, frame.index + 1))" />
          <circle :cx="x(chart.times[frame.index])" :cy="y(curve.simulated[frame.index])" r="2.5"
                  :fill="curve.colour" />
        </g>
      </svg>
      <figcaption>{{ chart.key }} Click a state to hide it.</figcaption>
      <div class="legend">
        <button v-for="curve in chart.curves" :key="curve.name" :data-state="curve.name"
                :aria-pressed="!hidden[curve.name]" @click="hidden[curve.name] = !hidden[curve.name]">
          <i :style="{ background: curve.colour }"></i>
          <span>{{ curve.label }}</span>
          <b>{{ curve.simulated[frame.index].toLocaleString("en") }}</b>
        </button>
      </div>
    </figure>
  </div>
</template>

<script>
module.exports = {
  data: () => ({ width: 400, height: 320, hidden: {} }),
  computed: {
    places() {
      return JSON.parse(this.places_json);
    },
    chart() {
      return JSON.parse(this.chart_json);
    },
    shown() {
      return this.chart.curves.filter((curve) => !this.hidden[curve.name]);
    },
    end() {
      return this.chart.times.at(-1);
    },
    top() {
      const peaks = this.shown.map((curve) => Math.max(...curve.simulated, ...curve.predicted));
      return 1.04 * Math.max(1, ...peaks);
    },
    predicted() {
      return this.shown.map((curve) => this.line(curve.predicted));
    },
  },
  watch: {
    places() {
      this.paint();
    },
    frame() {
      this.paintDots();
    },
  },
  mounted() {
    this.observer = new ResizeObserver(() => this.paint());
    this.observer.observe(this.$refs.holder);
  },
  unmounted() {
    this.observer.disconnect();
  },
  methods: {
    x(time) {
      return 46 + ((this.width - 62) * time) / this.end;
    },
    y(count) {
      return (this.height - 24) * (1 - count / this.top);
    },
    line(counts) {
      const times = this.chart.times;
      return counts.map((count, i) => `${this.x(times[i])},${this.y(count)}`).join(" ");
    },
    ticks(most) {
      const unit = 10 ** Math.floor(Math.log10(most / 6));
      const step = unit * [1, 2, 5, 10].find((each) => most / (each * unit) <= 6);
      return Array.from({ length: Math.floor(most / step + 1e-9) + 1 }, (_, i) => i * step);
    },
    brief(value) {
      const notation = value >= 1e4 ? "compact" : "standard";
      return value.toLocaleString("en", { notation, maximumSignificantDigits: 3 });
    },
    // An empty canvas, on which the picture runs from -1 to 1.
    blank(canvas) {
      const side = Math.round(canvas.clientWidth * window.devicePixelRatio);
      canvas.width = canvas.height = side;
      const pen = canvas.getContext("2d");
      pen.setTransform(side / 2, 0, 0, -side / 2, side / 2, side / 2);
      return pen;
    },
    paint() {
      this.width = this.$refs.holder.clientWidth;
      this.height = Math.min(Math.max(0.62 * this.width, 220), 420);
      const { points, links } = this.places;
      const pen = this.blank(this.$refs.links);
      pen.strokeStyle = `rgba(91, 102, 115, ${this.places.opacity})`;
      pen.lineWidth = 2 / this.$refs.links.clientWidth;
      for (let i = 0; i < links.length; i += 2) {
        pen.beginPath();
        pen.moveTo(points[2 * links[i]], points[2 * links[i] + 1]);
        pen.lineTo(points[2 * links[i + 1]], points[2 * links[i + 1] + 1]);
        pen.stroke();
      }
      this.paintDots();
    },
    paintDots() {
      const { points, radii } = this.places;
      const dots = this.frame.dots;
      if (2 * radii.length !== dots.length) return; // the other one is on its way
      const colours = this.chart.curves.map((curve) => curve.colour);
      const pen = this.blank(this.$refs.dots);
      radii.forEach((radius, i) => {
        pen.fillStyle = colours[parseInt(dots.slice(2 * i, 2 * i + 2), 16)] ?? "transparent";
        pen.beginPath();
        pen.arc(points[2 * i], points[2 * i + 1], radius, 0, 2 * Math.PI);
        pen.fill();
      });
    },
  },
};
</script>
