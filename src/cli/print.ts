import { printable } from '../common/printable.js';
import type { Report } from '../inspect/report.js';

/** Rows with their columns aligned. */
export function table(rows: readonly (readonly string[])[]): string[] {
  const widths: number[] = [];
  for (const row of rows)
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, cell.length);
  return rows.map(
    (row) =>
      `  ${row
        .map((cell, column) => cell.padEnd(Math.min(widths[column]!, 90)))
        .join('  ')
        .trimEnd()}`,
  );
}

/** Nothing if it has no lines. */
export function section(title: string, lines: readonly string[]): string[] {
  return lines.length === 0 ? [] : [title, ...lines, ''];
}

export function findingLines(findings: Report['findings']): string[] {
  return findings.map(({ level, file, line, key, message }) => {
    const place = line === undefined ? file : `${file}:${line}`;
    return `  ${level.padEnd(7)}  ${[place, key, message].filter(Boolean).join(': ')}`;
  });
}

export function print(json: boolean | undefined, value: object, lines: () => readonly string[]): void {
  console.log(json ? JSON.stringify(value, undefined, 2) : lines().map(printable).join('\n').trimEnd());
}
