import { testAlerting } from './alerting.js';
import { testBrowsing } from './browsing.js';
import { testDetecting } from './detecting.js';
import { testDiagnosing } from './diagnosing.js';
import { testImporting } from './importing.js';
import { testReadings } from './readings.js';
import { testRetention } from './retention.js';
import { testServing } from './serving.js';
import { testStoring } from './storing.js';
import { testTailing } from './tailing.js';
import { testWindows } from './windows.js';

/** The one suite that both databases must pass. */
export function testArchive(newArchive, forbidden) {
  describe('storing', () => testStoring(newArchive));
  describe('windows', () => testWindows(newArchive));
  describe('readings', () => testReadings(newArchive));
  describe('retention', () => testRetention(newArchive));
  describe('importing', () => testImporting(newArchive));
  describe('detecting', () => testDetecting(newArchive));
  describe('alerting', () => testAlerting(newArchive));
  describe('tailing', () => testTailing(newArchive));
  describe('browsing', () => testBrowsing(newArchive));
  describe('diagnosing', () => testDiagnosing(newArchive));
  describe('serving', () => testServing(newArchive, forbidden));
}
