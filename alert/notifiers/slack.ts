import type { Notifier } from '../notifier.js';
import { linkTo, paragraphsOf, titleOf } from '../wording.js';
import { postJson } from './post.js';

/** Slack refuses a longer text in a block. */
const MAX_TEXT = 3000;

/** Mentions and links are written between angle brackets. */
const escaped = (text: string): string => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');

function plain(given: string): object {
  const text = escaped(given);
  const cut = text.length > MAX_TEXT ? `${text.slice(0, MAX_TEXT - 1).replace(/(&\w*|[\ud800-\udbff])$/, '')}…` : text;
  return { type: 'section', text: { type: 'plain_text', text: cut, emoji: false } };
}

/** An incoming webhook. All but the link is `plain_text`, in which nothing is markup and nobody is mentioned. */
export function slack(address: string): Notifier {
  const url = new URL(address);
  return {
    name: `Slack at ${url.host}`,
    send({ key, message, page }, signal) {
      const link = `<${escaped(linkTo(page, message))}|Open the chart>`;
      const blocks = [
        ...[titleOf(message), ...paragraphsOf(message)].map(plain),
        ...(link.length > MAX_TEXT ? [] : [{ type: 'section', text: { type: 'mrkdwn', text: link, verbatim: true } }]),
      ];
      // The line that notifications show is not a block, so a word joiner keeps its @ from naming anyone.
      const text = escaped(titleOf(message).slice(0, MAX_TEXT)).replaceAll('@', '@\u2060');
      const body = JSON.stringify({ text, mrkdwn: false, unfurl_links: false, blocks });
      return postJson(url, body, { 'idempotency-key': key }, signal);
    },
  };
}
