/** An array as text, JSON or metrics, with advice; and the search for arrays on some disks. */
package org.nraid.control.status;
