#pragma once

#include "ppsm.h"

// Replaces each x by its y.
void follow_curve(const PpsmCurve *curve, float *values, int count);
