/**
 * What happens within one stripe: reading, reconstruction and the parity update.
 *
 * <p>{@link org.nraid.stripe.StripeIo} does the work over any {@link org.nraid.stripe.Members}: the
 * checksummed, journaled disks of an array, or the counting disks of a simulator.
 */
package org.nraid.stripe;
