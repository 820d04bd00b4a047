#pragma once

#include "ppsm.h"

// Replaces each x by its y. There are at most PPSM_MAX_LENGTH.
void follow_curve(const PpsmCurve *curve, float *values, int count);
