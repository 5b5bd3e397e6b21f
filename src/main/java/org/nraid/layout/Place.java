package org.nraid.layout;

/** Where one chunk of the volume lies. */
public record Place(Band band, Group group, int column) {
  public int slot() {
    return group.slot(column);
  }
}
