// The category and FEMA score of a triage form, as hub/planning/rescue/triage.py will work them out. It needs no hub.

const within = (value, least, most) => Math.min(Math.max(value, least), most);

export function preview(values, { points, meanings, ...words }) {
  const [confirmed, possible, hours] = ["confirmed", "possible", "hours"].map((name) => Number(values.get(name)));
  if (!(hours > 0 && confirmed >= 0 && possible >= 0)) return words.unscored;
  const trapped = confirmed + possible;
  const people = (trapped && within(trapped / 5, 1, 50)) + 5 * confirmed;
  const access = 20 - (19 * (within(hours, 2, 24) - 2)) / 22;
  const score = Object.entries(points).reduce((sum, [name, table]) => sum + table[values.get(name)], people + access);
  const category = confirmed ? (hours < 12 ? "A" : "B") : possible ? "C" : "D";
  return `${words.category} ${category}: ${meanings[category]}. ${words.score} ${Number(score.toFixed(1))}.`;
}
