// Takes a few passwords from their bytes to their estimates.
//
// They go through each stage together. So a stage's code stays in the CPU's caches, and one
// password's reads from memory pass while another is worked on.
#pragma once

#include "search.h"

// A group also has at most PPSM_MAX_LENGTH characters in all, and PPSM_MAX_ACCOUNT of accounts. So
// it needs no more scratch space than one longest password does.
enum { MOST_IN_GROUP = 16 };

// What holds for a whole job.
typedef struct {
    const PpsmJob *job;
    Search search;      // Each password starts from a copy of it.
    Bytes context;      // The window of the job's context that `search` has learnt.
    bool is_later_pass; // The rows have estimates already, from an earlier window.
    PpsmEstimate *estimates;
    PpsmPart *parts; // Or NULL. A password's parts are written from its position on.
} Work;

typedef struct {
    size_t row;
    size_t position; // Where it starts in the stream.
} Row;

size_t group_scratch_size(void);

void rate_group(const Work *work, const Row *rows, int count);

// A search with no password yet.
Search open_search(const PpsmMeter *meter, Arena *arena);

// A password that is too long counts as empty.
Text read_password(const PpsmMeter *meter, Bytes bytes, Arena *arena);
