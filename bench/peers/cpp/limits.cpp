// The machine's limits for a piece of work: its flops as bare FMAs, and one
// read of its bytes, from whichever cache holds that many.
#include <algorithm>

#include "peer.h"

#if defined(__AVX512F__)
constexpr int kVectorBytes = 64, kChains = 16;
#elif defined(__AVX__)
constexpr int kVectorBytes = 32, kChains = 12;
#else
constexpr int kVectorBytes = 16, kChains = 16;
#endif

typedef double Vector __attribute__((vector_size(kVectorBytes)));

// Volatile values keep the compiler from folding or dropping the loops.
volatile double source = 0.5;
volatile Vector sink;

void multiplyAndAdd(double flops) {
  Vector chains[kChains], factor = Vector{} + source, addend = Vector{} + source;
  for (Vector& chain : chains) chain = Vector{} + source;
  for (long n = flops / (2 * kChains * kVectorBytes / sizeof(double)); n > 0; n--) {
#pragma GCC unroll 16
    for (int k = 0; k < kChains; k++) chains[k] = chains[k] * factor + addend;
  }
  for (Vector& chain : chains) sink = chain;
}

constexpr int kSums = 8;

// Several streams, or prefetching, can keep more cache lines in flight.
template <int Streams, int PrefetchBytes>
void readOnce(const std::vector<Vector>& data) {
  constexpr int run = kSums / Streams;
  const size_t length = data.size() / Streams;
  Vector sums[kSums] = {};
  for (size_t i = 0; i < length; i += run) {
#pragma GCC unroll 8
    for (int k = 0; k < kSums; k++) {
      const Vector* next = &data[k / run * length + i + k % run];
      if (PrefetchBytes > 0) __builtin_prefetch(reinterpret_cast<const char*>(next) + PrefetchBytes);
      sums[k] += *next;
    }
  }
  for (Vector& sum : sums) sink = sum;
}

int main(int argc, char** argv) {
  Input in(argc, argv);
  const double flops = in.number("flops");
  const std::vector<Vector> data(size_t(in.number("bytes") / sizeof(Vector) / kSums) * kSums, Vector{} + source);
  return serve("g++ " __VERSION__, {
      {"FMA peak", std::to_string(8 * kVectorBytes) + "-bit", [&] { multiplyAndAdd(flops); }},
      {"one read", "1 stream", [&] { readOnce<1, 0>(data); }},
      {"one read", "1 stream, prefetched", [&] { readOnce<1, 4096>(data); }},
      {"one read", "2 streams", [&] { readOnce<2, 0>(data); }},
      {"one read", "4 streams", [&] { readOnce<4, 0>(data); }},
      {"one read", "4 streams, prefetched", [&] { readOnce<4, 2048>(data); }},
      {"one read", "8 streams", [&] { readOnce<8, 0>(data); }},
  });
}
