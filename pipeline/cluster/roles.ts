export const NODE_ROLES = ['collector', 'worker', 'web'] as const;
export type NodeRole = (typeof NODE_ROLES)[number];
