import { execFileSync } from 'node:child_process';
import { chromium, type Browser } from 'playwright-core';

/** The system's own, which is told not to call home. */
export function launchChromium(): Promise<Browser> {
  const executablePath = process.env.CHROMIUM ?? execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim();
  return chromium.launch({ executablePath, args: ['--disable-background-networking', '--disable-component-update'] });
}
