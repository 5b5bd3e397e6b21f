package org.nraid.layout;

/** Where one block of the volume lies. */
public record BlockPlace(Band band, Stripe stripe, int column, long row) {
  public int slot() {
    return stripe.slot(column);
  }
}
