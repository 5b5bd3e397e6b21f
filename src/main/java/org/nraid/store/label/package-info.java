/** The copies of the header on a disk: reading what a disk is, and writing the commit point. */
package org.nraid.store.label;
