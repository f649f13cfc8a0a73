import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { GroupStarter } from './start-in-groups.js';

test('starts groups in order, one in each turn', async () => {
  const starter = new GroupStarter();
  const begun = [];
  for (const [index, size] of [1, 40, 1000, 30, 1, 30].entries()) starter.wait(size).then(() => begun.push(index));
  const turns = [];
  while (turns.length < 5) await nextTurn().then(() => turns.push(begun.splice(0)));
  expect(turns).toEqual([[0, 1], [2], [3, 4], [5], []]);
});

test('goes on after fake timers were dropped', async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const starter = new GroupStarter();
  await starter.wait(1);
  vi.useRealTimers();
  await expect(starter.wait(1000)).resolves.toBeUndefined();
});
