package org.nraid.layout;

import org.nraid.layout.rule.Stripe;

/** Where one chunk of the volume lies. */
public record ChunkPlace(Band band, Stripe stripe, int column) {
  public int slot() {
    return stripe.slot(column);
  }
}
