// Windows' rule that a password must not hold its owner's name, in any case.
#pragma once

#include "text/characters.h"
#include "text/utf8.h"

// Names are parted by tabs, and their domains do not count.
// An account's name is looked for only as a whole: "svc_backup" does not forbid "svc".
bool holds_an_account(Unicode unicode, Text points, Bytes accounts);

// A name with a space or a comma, such as "Erin M. Hagens", is a display name, and each part of it
// with three characters or more is looked for. Any other is taken for an account's.
bool holds_a_name(Unicode unicode, Text points, Bytes names);
