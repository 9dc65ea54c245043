import type { VNode } from 'preact';

const PATHS = {
  routes:
    'M4 6c0-1.7 3.6-3 8-3s8 1.3 8 3-3.6 3-8 3-8-1.3-8-3zv12c0 1.7 3.6 3 8 3s8-1.3 8-3V6M4 12c0 1.7 3.6 3 8 3s8-1.3 8-3',
  table: 'M4 5h16v14H4zM4 10h16M4 14.5h16M9 10v9',
  try: 'M7 5l12 7-12 7z',
  services: 'M3 12h4l3-7 4 14 3-7h4',
  theme: 'M12 4a8 8 0 1 0 0 16 8 8 0 0 0 0-16zv16M12 8l5-2M12 12l7-3M12 16l8-3',
  leave: 'M10 5H5v14h5M15 8l4 4-4 4M19 12H9',
  search: 'M11 5a6 6 0 1 0 0 12 6 6 0 0 0 0-12zM15.5 15.5L20 20',
  add: 'M12 5v14M5 12h14',
  remove: 'M5 7h14M10 7V4h4v3M7 7l1 13h8l1-13',
  close: 'M6 6l12 12M18 6L6 18',
};

export function Icon({ name }: { name: keyof typeof PATHS }): VNode {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
