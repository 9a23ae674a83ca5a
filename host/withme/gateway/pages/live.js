import { follow, list, write } from "./page.js";

const SHOWN_S = 60;
const FRESH_S = 30;
const histories = new WeakMap(); // of each tag's row: its scores, oldest first

follow("/stream", (room) => {
  write(document, "#room", room.room);
  document.getElementById("nobody").hidden = room.wearers.length > 0;
  document.getElementById("calm").hidden = room.alerts.length > 0;
  list(document.getElementById("wearers"), "wearer", room.wearers, bySender, (card, wearer) => {
    showWearer(card, wearer, room.t);
  });
  const key = (alert) => [alert.t, alert.sender, alert.wearer_sender, alert.event];
  list(document.getElementById("alerts"), "alert", room.alerts, key, (row, alert) => showAlert(row, alert, room.t));
});

function bySender(node) {
  return node.sender;
}

function showWearer(card, wearer, t) {
  const activity = wearer.here ? wearer.activity : "away";
  const cadence = wearer.here && wearer.cadence ? ` · ${wearer.cadence} a minute` : "";
  card.classList.toggle("away", !wearer.here);
  write(card, ".name", wearer.name);
  write(card, ".steps", wearer.steps.toLocaleString());
  write(card, ".activity", activity + cadence).dataset.activity = activity;
  const matters = (tag) => Boolean(tag.together || tag.why || tag.uses);
  const tags = wearer.tags.filter((tag) => tag.current || matters(tag)).sort((a, b) => matters(b) - matters(a));
  card.querySelector(".legend").hidden = !tags.length;
  list(card.querySelector(".tags"), "tag", tags, bySender, (row, tag) => showTag(row, tag, t));
}

function showTag(row, tag, t) {
  write(row, ".name", tag.name);
  row.querySelector(".together").hidden = !tag.together;
  row.querySelector(".held").hidden = !tag.held;
  const apart = write(row, ".apart", tag.why?.replaceAll("_", " ") ?? (tag.current ? "nearby" : "not heard"));
  apart.hidden = tag.together || tag.held;
  apart.classList.toggle("lost", Boolean(tag.why));
  write(row, ".used", tag.uses ? duration(tag.used_s) : "–");
  write(row, ".uses", ["", "once", "twice"][tag.uses] ?? `${tag.uses} times`);
  drawScores(row.querySelector("svg"), tag, t);
}

function drawScores(chart, tag, t) {
  const history = (histories.get(chart) ?? []).filter((point) => t - SHOWN_S - 2 < point.t && point.t < t);
  history.push({ t, carry: tag.current ? tag.carry : 0, grip: tag.current ? tag.grip : 0 });
  histories.set(chart, history);
  chart.setAttribute("aria-label", `carry score ${tag.carry}, grip score ${tag.grip}`);
  for (const score of ["carry", "grip"]) {
    const points = history.map((point) => `${(point.t - t).toFixed(2)},${-point[score]}`).join(" ");
    chart.querySelector(`polyline.${score}`).setAttribute("points", points);
    chart.querySelector(`polygon.${score}`).setAttribute("points", `${history[0].t - t},0 ${points} 0,0`);
  }
}

function showAlert(row, alert, t) {
  row.classList.toggle("fresh", t - alert.t < FRESH_S);
  write(row, ".name", alert.node);
  write(row, ".text", alert.text);
  write(row, ".who", alert.wearer && alert.wearer_sender !== alert.sender ? `${alert.wearer} · ` : "");
  write(row, ".ago", `${duration(t - alert.t)} ago`);
}

function duration(seconds) {
  const whole = Math.floor(seconds);
  const minutes = Math.floor(whole / 60);
  if (minutes >= 60) return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  return minutes ? `${minutes} min ${whole % 60} s` : `${whole} s`;
}
