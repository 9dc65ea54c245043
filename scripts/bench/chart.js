const ROW = 30;
const LEFT = 170;
const WIDTH = 720;

/**
 * A bar chart in SVG, readable on light and dark pages. Each bar is `{ name, value, label }`; Vinz's stands
 * out.
 */
export function barChart(title, bars) {
  const top = Math.max(...bars.map(({ value }) => value));
  const rows = bars.map(({ name, value, label }, index) => {
    const [y, width] = [48 + index * ROW, Math.round(((WIDTH - LEFT - 90) * value) / top)];
    return `<text x="${LEFT - 10}" y="${y + 15}" text-anchor="end">${name}</text>
  <rect x="${LEFT}" y="${y}" width="${width}" height="20" rx="3" fill="${name === 'Vinz' ? '#0f766e' : '#b9c4ca'}"/>
  <text x="${LEFT + width + 8}" y="${y + 15}">${label}</text>`;
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${60 + bars.length * ROW}" width="${WIDTH}" font-family="system-ui, sans-serif" font-size="13" fill="#16232a">
  <rect width="100%" height="100%" rx="8" fill="#fff"/>
  <text x="16" y="28" font-size="15" font-weight="600">${title}</text>
  ${rows.join('\n  ')}
</svg>
`;
}
