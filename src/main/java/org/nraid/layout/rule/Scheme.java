package org.nraid.layout.rule;

import java.util.Locale;

/** How a stripe protects its data. */
public enum Scheme {
  UNUSED,
  STRIPED,
  DUPLICATE,
  SINGLE_PARITY,
  DUAL_PARITY,
  TRIPLE_PARITY;

  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }
}
