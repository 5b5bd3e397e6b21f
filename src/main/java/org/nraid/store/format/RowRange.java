package org.nraid.store.format;

/** Rows from the first up to the end, which is not among them. */
public record RowRange(long first, long end) {}
