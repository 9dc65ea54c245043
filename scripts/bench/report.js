export function printTable(title, head, rows) {
  const line = (cells) => `| ${cells.join(' | ')} |`;
  console.log([`\n${title}\n`, line(head), `|${'---|'.repeat(head.length)}`, ...rows.map(line)].join('\n'));
}

/** A target that is missed also fails the command. */
export function verdict(isMet) {
  if (!isMet) process.exitCode = 1;
  return isMet ? 'Met' : '**Missed**';
}

export const whole = (number) => Math.round(number).toLocaleString('en');
