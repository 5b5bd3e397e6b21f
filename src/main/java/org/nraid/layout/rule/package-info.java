/** The levels, and which disk holds each column of a stripe under them. */
package org.nraid.layout.rule;
