package org.nraid.layout;

/** Where one chunk of the volume lies. */
public record ChunkPlace(Band band, Stripe stripe, int column) {
  public int slot() {
    return stripe.slot(column);
  }
}
