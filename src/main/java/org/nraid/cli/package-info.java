/**
 * The nraid program: one class for each command, under {@link org.nraid.cli.Main}.
 *
 * <p>A command parses, calls a lower layer and prints. {@code Main} turns what it throws into one
 * line and an exit code. {@code Daemonizer} starts a mount's server as a process of its own, and
 * {@code TaskBar} shows the task that a command waits for.
 */
package org.nraid.cli;
