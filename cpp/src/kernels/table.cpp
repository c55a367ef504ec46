#include "kernels/simd.hpp"

namespace ammenkf::kernels::AMMENKF_ISA {

extern const Table table;
const Table table = {AMMENKF_ISA_NAME,
                     euler,
                     chebyshev,
                     transform,
                     combine,
                     project,
                     gram,
                     lanczos_solve,
                     square_product,
                     newton_schulz_root,
                     owner_increments,
                     lattice_analysis,
                     paint};

}  // namespace ammenkf::kernels::AMMENKF_ISA
