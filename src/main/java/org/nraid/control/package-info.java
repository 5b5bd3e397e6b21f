/**
 * What users say to an array, and what it says back. The {@code Interpreter} runs commands, {@code
 * EventHook} runs the user's alert program, and {@code TaskWatcher} waits for tasks.
 */
package org.nraid.control;
