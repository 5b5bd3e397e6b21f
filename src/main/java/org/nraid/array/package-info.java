/**
 * Many disks as one volume: the engine's facade. docs/architecture.md gives the reasoning.
 *
 * <p>{@link org.nraid.array.Array} is the only way in. {@code Wiring} builds its parts from the
 * packages below, {@code Upkeep} and {@code TaskRunner} decide on their background work, and {@code
 * StatusBuilder} reports.
 */
package org.nraid.array;
