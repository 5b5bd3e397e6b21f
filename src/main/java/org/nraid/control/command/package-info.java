/** The command language. A {@code Script} turns text into a {@code Command} for each line. */
package org.nraid.control.command;
