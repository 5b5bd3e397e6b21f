/** One disk's ring, which holds the journal of its commits and its share of the intent log. */
@NullMarked
package org.nraid.store.journal;

import org.jspecify.annotations.NullMarked;
