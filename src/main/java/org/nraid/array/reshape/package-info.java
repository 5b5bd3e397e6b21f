/**
 * Changes the shape of an open array: its rule, its disks and its size.
 *
 * <p>{@link org.nraid.array.reshape.Reshaper} checks a request and starts it, with the goal that a
 * {@code Proposal} has worked out. The {@link org.nraid.array.reshape.Mover} then takes the chunks
 * there, a {@code MoveWindow} at a time. {@link org.nraid.array.reshape.Resizer} shrinks and grows.
 */
package org.nraid.array.reshape;
