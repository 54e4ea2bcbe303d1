/** Every root at once, which no real message has, so that one table can use them all. */
export const env = {
  metric: { name: 'pump_bar', label: 'pump_bar', value: 12 },
  event: { code: 'W204', text: 'Tank low\nrefill', severity: 30 },
  status: { name: 'firmware', label: 'firmware', value: '2.10.4' },
  device: {
    id: 'A-17',
    name: 'Galley 🚢',
    type: 'Pump',
    tags: { site: 'Bergen', limit: '9.5', empty: '', in: 'yes', pattern: '^W\\d+$' },
    status: { door: 'shut' },
  },
};
