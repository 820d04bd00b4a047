// Picks among the builds of kernel.c at run time. build.py says which there are.
#include "network/network.h"

enum { MOST_PATHS = 3 };

extern const Path path_portable, path_avx2, path_avx512, path_neon;

#if defined(__x86_64__)
#include <cpuid.h>

enum { SAVES_AVX = 0x06, SAVES_AVX512 = 0xE6 }; // The registers that the system keeps, in XCR0.

static bool has_all(unsigned flags, unsigned wanted) { return (flags & wanted) == wanted; }

static int list_vector_paths(const Path **paths) {
    unsigned eax, ebx, ecx, edx, saved;
    if (!__get_cpuid(1, &eax, &ebx, &ecx, &edx) || !has_all(ecx, bit_OSXSAVE | bit_AVX | bit_FMA))
        return 0;
    __asm__("xgetbv" : "=a"(saved), "=d"(edx) : "c"(0));
    if (!__get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx)) return 0;
    if (!has_all(saved, SAVES_AVX) || !has_all(ebx, bit_AVX2 | bit_BMI | bit_BMI2)) return 0;
    int count = 0;
    if (has_all(saved, SAVES_AVX512) && has_all(ebx, bit_AVX512F | bit_AVX512BW) &&
        has_all(ecx, bit_AVX512VNNI)) {
        paths[count++] = &path_avx512;
    }
    paths[count++] = &path_avx2;
    return count;
}
#elif defined(__aarch64__)
static int list_vector_paths(const Path **paths) {
    paths[0] = &path_neon;
    return 1;
}
#else // WebAssembly cannot ask for SIMD. Its one path has it or not, as the whole module does.
static int list_vector_paths(const Path **paths) {
    (void)paths;
    return 0;
}
#endif

const Path *path_at(size_t number) {
    const Path *paths[MOST_PATHS];
    size_t count = (size_t)list_vector_paths(paths);
    paths[count++] = &path_portable;
    return number < count ? paths[number] : NULL;
}

const char *ppsm_path_name(size_t path) {
    const Path *found = path_at(path);
    return found ? found->name : NULL;
}
