const cleanUps = [];

/** Runs after the current test, last in first. */
export function afterTest(cleanUp) {
  cleanUps.push(cleanUp);
}

export async function runCleanUps() {
  for (const cleanUp of cleanUps.splice(0).toReversed()) await cleanUp();
}

/** Takes over the clean-ups so far, for what a whole suite shares. */
export function keepForSuite() {
  const kept = cleanUps.splice(0);
  return () => {
    cleanUps.push(...kept);
    return runCleanUps();
  };
}
