/**
 * What users say to an array, and what it says back. The {@code Interpreter} runs commands, {@code
 * EventHook} runs the user's alert program, and {@code TaskWatcher} waits for tasks.
 */
@NullMarked
package org.nraid.control;

import org.jspecify.annotations.NullMarked;
