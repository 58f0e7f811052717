#pragma once

#include <vector>

#include "atoms/sequence.hpp"
#include "io/schema.hpp"
#include "io/setting.hpp"
#include "ketsweep/options.hpp"
#include "ketsweep/problem.hpp"

// Each part of a problem file. These check form and type; whether the parts fit together is the model's to say.
namespace ketsweep::detail {

Matrix read_rows(const Setting& list);
/// The matrix in the file that `path` names.
Matrix read_matrix_file(const Setting& path);
Operator read_operator(const Setting& setting);
State read_state(const Setting& setting);
/// All but the controls, the drives and the dissipators. It is filled in place, since the drift's files are held
/// against its size.
void read_system(const Setting& table, System& system, Presence size = Presence::required);
/// Comes first, and fills in the time and the size. Nothing without [atoms], or where the other tables already hold all
/// that its sequence gives, as in a stored problem.
std::optional<AtomProgram> read_atoms(const Setting& document, Problem& problem);
std::map<std::string, double> read_parameters(const Setting& table);
/// `grid` is about the duration and the slices.
Time read_time(const Setting& table, Presence grid = Presence::required);
/// Once all is read: the states and the matrices of a system with `written_levels` are for those, and are padded.
void pad_to_levels(const Setting& table, Problem& problem);
/// Beside formulas, a control needs no operator.
std::vector<Control> read_controls(const Setting& list, bool beside_formulas);
std::vector<Drive> read_drives(const Setting& list);
std::vector<Dissipator> read_dissipators(const Setting& list);
std::vector<Bound> read_bounds(const Setting& list);
std::vector<std::string> read_control_names(const Setting& list);
std::vector<Member> read_ensemble(const Setting& list);
std::vector<Noise> read_noise(const Setting& list);
std::vector<Traced> read_traces(const Setting& list);
Objective read_objective(const Setting& table_or_list);
Options read_solver(const Setting& table, Options options = {});

}  // namespace ketsweep::detail
