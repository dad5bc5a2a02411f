// Ends the process with a message, as the program or the library is loaded, if the processor lacks instructions that
// this build was compiled to use. Only the extensions that a compiler uses unasked are listed.
#include <stdbool.h>
#include <stdio.h>
#include <unistd.h>

// Whether a macro is defined as 1, as a compiler defines the extensions that it may use.
#define SPELLING(macro) #macro
#define USES(macro) (sizeof SPELLING(macro) == sizeof "1")

typedef struct {
  bool used;
  const char *name;
  unsigned word, bit; // where the processor tells of it
} Extension;

#if defined(__x86_64__)
#include <cpuid.h>

// The check itself must run on any processor. Clang's arch= leaves the extensions of -march on.
#define PORTABLE __attribute__((target("arch=x86-64,no-sse3,no-popcnt,no-movbe,no-lzcnt,no-bmi,no-bmi2")))

// Registers of CPUID's leaves, and the vector registers that the system saves (Intel's SDM, volume 2A).
enum { LEAF_1_ECX, LEAF_7_EBX, LEAF_7_ECX, LEAF_7_EDX, LEAF_7_1_EDX, EXTENDED_ECX, XCR0, WORDS };

static const Extension extensions[] = {
    {USES(__SSE3__), "SSE3", LEAF_1_ECX, 0},
    {USES(__SSSE3__), "SSSE3", LEAF_1_ECX, 9},
    {USES(__SSE4_1__), "SSE4.1", LEAF_1_ECX, 19},
    {USES(__SSE4_2__), "SSE4.2", LEAF_1_ECX, 20},
    {USES(__POPCNT__), "POPCNT", LEAF_1_ECX, 23},
    {USES(__AVX__), "AVX", XCR0, 2},
    {USES(__AVX2__), "AVX2", LEAF_7_EBX, 5},
    {USES(__FMA__), "FMA", LEAF_1_ECX, 12},
    {USES(__MOVBE__), "MOVBE", LEAF_1_ECX, 22},
    {USES(__BMI__), "BMI1", LEAF_7_EBX, 3},
    {USES(__BMI2__), "BMI2", LEAF_7_EBX, 8},
    {USES(__LZCNT__), "LZCNT", EXTENDED_ECX, 5},
    {USES(__AVX512F__), "AVX-512", XCR0, 7},
    {USES(__AVX512DQ__), "AVX-512DQ", LEAF_7_EBX, 17},
    {USES(__AVX512CD__), "AVX-512CD", LEAF_7_EBX, 28},
    {USES(__AVX512BW__), "AVX-512BW", LEAF_7_EBX, 30},
    {USES(__AVX512VL__), "AVX-512VL", LEAF_7_EBX, 31},
    {USES(__AVX512VBMI__), "AVX-512VBMI", LEAF_7_ECX, 1},
    {USES(__AVX512VBMI2__), "AVX-512VBMI2", LEAF_7_ECX, 6},
    {USES(__AVX512VPOPCNTDQ__), "AVX-512VPOPCNTDQ", LEAF_7_ECX, 14},
    {USES(__AVX512FP16__), "AVX-512FP16", LEAF_7_EDX, 23},
    {USES(__APX_F__), "APX", LEAF_7_1_EDX, 21},
    {USES(__XOP__), "XOP", EXTENDED_ECX, 11},
    {USES(__FMA4__), "FMA4", EXTENDED_ECX, 16},
    {USES(__TBM__), "TBM", EXTENDED_ECX, 21},
};

PORTABLE static void ask_processor(unsigned long words[WORDS]) {
  enum { OSXSAVE = 1 << 27 };
  unsigned last_leaf, a, b, c, d;
  __cpuid(0, last_leaf, b, c, d);
  __cpuid(1, a, b, c, d);
  words[LEAF_1_ECX] = c;
  __cpuid(0x80000001, a, b, c, d);
  words[EXTENDED_ECX] = c;
  if (words[LEAF_1_ECX] & OSXSAVE) {
    __asm__ volatile("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    words[XCR0] = a;
  }
  if (last_leaf < 7) return;
  __cpuid_count(7, 0, a, b, c, d);
  words[LEAF_7_EBX] = b;
  words[LEAF_7_ECX] = c;
  words[LEAF_7_EDX] = d;
  __cpuid_count(7, 1, a, b, c, d);
  words[LEAF_7_1_EDX] = d;
}

#elif defined(__aarch64__)
#include <sys/auxv.h>

#define PORTABLE __attribute__((target("+nosve")))

enum { HWCAP, HWCAP2, WORDS }; // see Linux's elf_hwcaps.rst

static const Extension extensions[] = {
    {USES(__ARM_FEATURE_ATOMICS), "LSE", HWCAP, 8},
    {USES(__ARM_FEATURE_COMPLEX), "FCMA", HWCAP, 14},
    {USES(__ARM_FEATURE_SVE), "SVE", HWCAP, 22},
    {USES(__ARM_FEATURE_SVE2), "SVE2", HWCAP2, 1},
};

PORTABLE static void ask_processor(unsigned long words[WORDS]) {
  words[HWCAP] = getauxval(AT_HWCAP);
  words[HWCAP2] = getauxval(AT_HWCAP2);
}
#endif

#ifdef PORTABLE
// It comes before all other constructors. It calls nothing that the C library defines inline, for the build's target.
PORTABLE __attribute__((constructor(101))) static void check_processor(void) {
  unsigned long words[WORDS] = {0};
  bool lacks_any = false;
  ask_processor(words);
  for (size_t i = 0; i < sizeof extensions / sizeof *extensions; i++) {
    if (!extensions[i].used || (words[extensions[i].word] >> extensions[i].bit & 1)) continue;
    fputs(lacks_any ? ", " : "this stepwell was built for another processor: this one lacks ", stderr);
    fputs(extensions[i].name, stderr);
    lacks_any = true;
  }
  if (!lacks_any) return;
  fputs(". Build it on the oldest kind of node that will run it, or with -DSTEPWELL_NATIVE=OFF.\n", stderr);
  _exit(1);
}
#endif
