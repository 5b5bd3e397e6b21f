package org.nraid.layout;

/** One change to a layout: a slot, which may be the next new one, gets this many stripes. */
public record Step(int slot, long stripeCount) {}
