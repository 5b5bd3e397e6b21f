/**
 * Verifies and repairs rows, and finds what lacks redundancy.
 *
 * <p>{@link org.nraid.array.repair.RowVerifier} holds rows against their checksums and parity, for
 * a scrub or for {@link org.nraid.array.repair.ReadRepair}. {@code Exposure} and {@code
 * UnreadableRanges} work out what the status says of the data. {@code Core} hands the lower parts
 * of the array to this package and those above it.
 */
package org.nraid.array.repair;
