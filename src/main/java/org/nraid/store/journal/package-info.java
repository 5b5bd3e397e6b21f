/** One disk's ring, which holds the journal of its commits and its share of the intent log. */
package org.nraid.store.journal;
