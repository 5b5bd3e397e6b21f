/**
 * Long work that survives a crash.
 *
 * <p>The {@link org.nraid.array.task.TaskScheduler} runs one {@code Task} at a time, a window of
 * rows in each step, and keeps its progress in the headers. A new kind of task is one more class
 * behind that interface, which {@code TaskFactory} makes.
 */
package org.nraid.array.task;
