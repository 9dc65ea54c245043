/** What the body of a filter from `vinz migrate` throws, until someone has written it. */
export const UNWRITTEN = 'This filter is not ported yet';

export const UNWRITTEN_REMEDY =
  'is not ported yet: write its body, or delete the file and list it in vinz.ported';
