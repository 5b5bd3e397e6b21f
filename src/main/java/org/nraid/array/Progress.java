package org.nraid.array;

import org.nraid.store.Work.Tally;

/**
 * What one window of a task did.
 *
 * @param workedRows the rows that it read or wrote on each disk, not counting those it skipped
 */
record Progress(long nextRow, int workedRows, Tally tally) {}
