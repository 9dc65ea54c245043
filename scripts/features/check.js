// Fails if a feature is not in the list, or is imported by code that the list does not say needs it.
import { ROOT } from '../bundles/files.js';
import { LIST } from './copy.js';
import { faultsOfList } from './list.js';

const faults = faultsOfList(process.argv[2] ?? ROOT);
for (const fault of faults) console.error(`${fault} (${LIST})`);
process.exitCode = faults.length > 0 ? 1 : 0;
