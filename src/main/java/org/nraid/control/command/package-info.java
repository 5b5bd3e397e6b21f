/**
 * The command language. A {@code Script} turns text into {@code Command}s, one {@code Verb} each.
 */
@NullMarked
package org.nraid.control.command;

import org.jspecify.annotations.NullMarked;
