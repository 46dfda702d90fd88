//! The constants of the interior-point stage.  They were chosen by trial on maps, lines, random
//! graphs and dense tables, and no answer depends on them.

// The step.

/// A step aims at this share of μ.
pub(super) const FASTEST_DESCENT: f64 = 0.2;
/// While slacks are still far from the true ones it aims higher, but at no more than this share:
/// going back up forgets which edges have been told apart.
pub(super) const SLOWEST_DESCENT: f64 = 0.5;
/// After a step shorter than this, μ is multiplied by the second, which makes steps long again.
pub(super) const SHORT_STEP: f64 = 0.27;
pub(super) const RETREAT: f64 = 4.0;
/// Where that has not helped this often, steps are short for another reason.
pub(super) const MOST_RETREATS: usize = 12;
/// A step leaves at least this share of each flow and each slack.
pub(super) const LEAST_KEPT: f64 = 0.15;
/// It is as long as it can be with only this share of the edges clipped.
pub(super) const CLIPPED: f64 = 0.02;
/// Its length is a multiple of one over this.
pub(super) const LENGTHS: usize = 32;
/// That share is judged from about this many edges, and the usual move from this many goods.
pub(super) const SAMPLED_EDGES: usize = 20_000;
pub(super) const SAMPLED_GOODS: usize = 1_000;
/// This share of the prices moves less than the usual move.
pub(super) const USUAL: f64 = 0.9;
/// A price moves at most the margin, or this many usual moves, since it sees no edge that is not live.
pub(super) const OUTLIER: f64 = 3.0;
/// But one that keeps its direction may move this many times as far as in the step before.
pub(super) const SPEEDING_UP: f64 = 2.0;

// The linear system.

/// The error left in a symmetric one, as a share of Σ flow × slack: a twentieth of a slack, squared.
pub(super) const ENERGY: f64 = 0.003;
/// The mean square of the imbalances left in any other, as a multiple of the tight slack.
pub(super) const IMBALANCE: f64 = 0.01;
/// Below this tight slack, a more accurate solve changes no decision.
pub(super) const FINEST_SOLVE: f64 = 1e-6;
/// In an exchange each price is held in place by this multiple of √μ times its worth. Less lets
/// self-sufficient groups wander, and more slows down the groups that must move.
pub(super) const INERTIA: f64 = 0.1;

// The live edges.

/// The first margin, in errors of the first prices.
pub(super) const FIRST_MARGIN: f64 = 8.0;
/// Later margins are at least this many tight slacks. The number lies between these two.
pub(super) const NARROWEST: f64 = 10.0;
pub(super) const WIDEST: f64 = 1000.0;
/// It grows when edges that were dropped turn out to matter, and otherwise shrinks more slowly.
pub(super) const WIDENING: f64 = 2.0;
pub(super) const NARROWING: f64 = 0.7;
/// They are also at least this many usual moves.
pub(super) const MOVES_AHEAD: f64 = 2.0;
/// Where nearly all live edges tie, the loose slack counts as this share of the first error.
pub(super) const LEAST_LOOSE: f64 = 1e-3;

// The guesses.

/// A guess is made when the tight slack has fallen to each of these shares of the loose one. At the
/// first, a round or two can usually finish.
pub(super) const GOALS: [f64; 4] = [1e-5, 1e-7, 1e-9, 1e-11];
/// It is not worth an attempt with more conflicts than one for this many goods or buyers, and ties.
pub(super) const NODES_FOR_A_CONFLICT: usize = 8;
/// Its margin is this many times the last of the live edges, or this share of the loose slack.
pub(super) const GUESS_MARGIN: f64 = 4.0;
pub(super) const GUESS_LOOSE: f64 = 0.2;
/// Below this tight slack, rounding error swamps a step.
pub(super) const SHARPEST: f64 = 2e-12;
/// No market that the method suits takes this many steps.
pub(super) const MOST_STEPS: usize = 100;
