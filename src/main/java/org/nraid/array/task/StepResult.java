package org.nraid.array.task;

import org.nraid.store.header.TaskState.Tally;

/**
 * What one window of a task did.
 *
 * @param workedRows the rows that it read or wrote on each disk, not counting those it skipped
 */
record StepResult(long nextRow, int workedRows, Tally tally) {}
