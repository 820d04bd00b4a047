// The element in React's JSX: `import "ppsm/react"` defines it as `ppsm/element` does, with these types.

import type { DetailedHTMLProps, HTMLAttributes } from "react";
import type { Model, PpsmEvents, PpsmMeter } from "./ppsm-meter.js";
import type { Policy } from "./ppsm.js";

export * from "./ppsm-meter.js";

type Listeners = { [Name in keyof PpsmEvents as `on${Name}`]?: (event: PpsmEvents[Name]) => void };

export interface PpsmMeterProps extends DetailedHTMLProps<HTMLAttributes<PpsmMeter>, PpsmMeter>, Listeners {
  for: string;
  context?: string;
  "context-from"?: string;
  "min-rating"?: number | string;
  /** The address of a JSON file of messages. */
  messages?: string;
  policy?: string | Policy;
  model?: Model;
  compact?: boolean;
  /** Why the server refused the password in the field. */
  refusal?: string;
  breached?: string;
  "breached-failure"?: "refuse" | "accept";
  "breached-timeout"?: number | string;
}

declare module "react" {
  namespace JSX {
    interface IntrinsicElements {
      "ppsm-meter": PpsmMeterProps;
    }
  }
}
