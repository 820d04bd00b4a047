// Keyboard walks: `ppsm_jax/scoring/keyboards.py`.

const MIN_STROKE = 3, MIN_WALK = 6;

const move = (start, end) => `${end[0] - start[0]},${end[1] - start[1]}`;

function touches(start, end) {
  if (!start || !end) return false;
  const rows = Math.abs(end[0] - start[0]), columns = Math.abs(end[1] - start[1]);
  return rows < 2 && rows + columns === 2;
}

/** Groups of strokes that follow one another, each stroke as [start, end]. */
function runsOfStrokes(keys) {
  const runs = [];
  for (let start = 0, end = 1; end <= keys.length; end++) {
    if (touches(keys[end - 1], keys[end])) continue;
    if (end - start >= MIN_STROKE) {
      if (runs.at(-1)?.at(-1)[1] === start) runs.at(-1).push([start, end]);
      else runs.push([[start, end]]);
    }
    start = end;
  }
  return runs;
}

function walkCost(strokes) {
  let cost = 0, lastMoves, lastStart;
  for (const keys of strokes) {
    const moves = keys.slice(1).map((key, i) => move(keys[i], key));
    cost += touches(lastStart, keys[0]) || `${lastStart}` === `${keys[0]}` ? 0.5 : 1.5;
    if (moves.join(" ") !== lastMoves) {
      const turns = moves.filter((m, i) => m !== moves[i - 1] && m !== moves[i - 2]).length;
      cost += 0.55 * turns + Math.log10(moves.length);
    }
    lastMoves = moves.join(" "), lastStart = keys[0];
  }
  return cost;
}

export function longestWalk(characters, layouts) {
  const walks = [];
  for (const layout of layouts) {
    const keys = characters.map((c) => layout[c]);
    for (const run of runsOfStrokes(keys)) {
      const start = run[0][0], end = run.at(-1)[1];
      if (end - start >= MIN_WALK) walks.push([start, end, walkCost(run.map((span) => keys.slice(...span)))]);
    }
  }
  return walks.sort((a, b) => a[0] - a[1] - (b[0] - b[1]) || a[2] - b[2])[0];
}
