/** The levels, and which disk holds each column of a stripe under them. */
@NullMarked
package org.nraid.layout.rule;

import org.jspecify.annotations.NullMarked;
