/**
 * The engine's only source of time, threads and waiting. A {@link org.nraid.threads.Scheduler} is
 * the machine's own, or the simulation's, under which one seed fixes the order of all threads.
 */
package org.nraid.threads;
