import { Circle, CircleDashed, CircleDot, CircleOff, Heart, HeartCrack } from 'lucide-react';
import type { ReactNode } from 'react';
import type { DeviceView } from '../../fleet/device-view.js';
import { Badge } from '../parts/values.js';

const MEANINGS = {
  ok: 'heard in the last 3 minutes',
  late: 'not heard for 3 minutes',
  lost: 'not heard for an hour',
  never: 'never heard',
};
const AGENT_ICONS = { ok: Circle, late: CircleDot, lost: CircleOff, never: CircleDashed };
const APPLICATION_ICONS = { ok: Heart, late: HeartCrack, lost: HeartCrack, never: Heart };

/** A circle for the agent and a heart for the application. They differ in shape or fill as well as in colour. */
export function HealthIcons({ health: { agent, application } }: Pick<DeviceView, 'health'>): ReactNode {
  const icons = [
    ['Agent', agent, AGENT_ICONS[agent]],
    ['Application', application, APPLICATION_ICONS[application]],
  ] as const;
  return (
    <span className="health">
      {icons.map(([name, health, Icon]) => (
        <span
          key={name}
          className={health}
          role="img"
          aria-label={`${name}: ${MEANINGS[health]}`}
          title={`${name}: ${MEANINGS[health]}`}
        >
          <Icon />
        </span>
      ))}
    </span>
  );
}

export const PresenceBadge = ({ device: { online, revoked, lastHeardAt } }: { device: DeviceView }): ReactNode => (
  <Badge state={revoked ? 'revoked' : online ? 'online' : lastHeardAt ? 'silent' : 'unheard'} />
);
