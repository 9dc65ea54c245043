const ROW = 19;
const PANEL_WIDTH = 380;
const NAME_WIDTH = 150;
const LONGEST_BAR = 165;
const TOP = 44;

function panel({ title, bars }) {
  const longest = Math.max(...bars.map(({ value }) => value));
  const rows = bars.map(({ name, value, label }, index) => {
    const [y, width] = [22 + index * ROW, Math.round((LONGEST_BAR * value) / longest)];
    return `<text x="${NAME_WIDTH - 8}" y="${y + 11}" text-anchor="end">${name}</text>
    <rect x="${NAME_WIDTH}" y="${y}" width="${width}" height="14" rx="2" fill="${name === 'Vinz' ? '#0f766e' : '#b9c4ca'}"/>
    <text x="${NAME_WIDTH + width + 6}" y="${y + 11}">${label}</text>`;
  });
  return [`<text x="${NAME_WIDTH}" y="14" font-weight="600">${title}</text>`, ...rows].join('\n    ');
}

/**
 * Bar charts in SVG, two in a row, readable on light and dark pages. Each panel has a `title` and a scale of its
 * own. Each of its `bars` is `{ name, value, label }`; Vinz's stands out.
 */
export function barCharts(title, panels) {
  const panelHeight = 36 + panels[0].bars.length * ROW;
  const [width, height] = [2 * PANEL_WIDTH, TOP + Math.ceil(panels.length / 2) * panelHeight];
  const placed = panels.map((each, index) => {
    const [x, y] = [(index % 2) * PANEL_WIDTH, TOP + Math.floor(index / 2) * panelHeight];
    return `<g transform="translate(${x} ${y})">\n    ${panel(each)}\n  </g>`;
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" font-family="system-ui, sans-serif" font-size="12" fill="#16232a">
  <rect width="100%" height="100%" rx="8" fill="#fff"/>
  <text x="16" y="28" font-size="15" font-weight="600">${title}</text>
  ${placed.join('\n  ')}
</svg>
`;
}
