/** The {@code Header}, which holds the whole state of the array, and its bytes. */
package org.nraid.store.header;
