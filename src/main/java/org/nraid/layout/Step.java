package org.nraid.layout;

/** One change to a layout: a slot, which may be the next new one, gets this many groups. */
public record Step(int slot, long groupCount) {}
