package org.nraid.layout;

import org.nraid.layout.rule.Stripe;

/** Where one block of the volume lies. */
public record BlockPlace(Band band, Stripe stripe, int column, long row) {
  public int slot() {
    return stripe.slot(column);
  }
}
