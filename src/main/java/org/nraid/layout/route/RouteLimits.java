package org.nraid.layout.route;

/**
 * What the disks allow.
 *
 * @param inPlace whether one commit can overwrite a stripe with its own chunks
 * @param runCount how many runs the header can list
 */
public record RouteLimits(boolean inPlace, int runCount) {}
