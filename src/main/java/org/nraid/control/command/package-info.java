/**
 * The command language. A {@code Script} turns text into {@code Command}s, one {@code Verb} each.
 */
package org.nraid.control.command;
