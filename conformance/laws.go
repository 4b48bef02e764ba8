package conformance

// The laws of the convergence proof. Sources are the lemmas and the steps of
// Algorithm 1 in the paper.
var (
	localityNonNegative = law{"locality-non-negative", "Lemmas 1 and 3", "β, β̃ and η are finite and non-negative, and β = 0 at the centre"}
	localityFloor       = law{"locality-floor", "Lemma 1", "a rule that tilts keeps η ≥ γ and β ≥ (γ/2)‖y − x‖² for some γ > 0"}
	tiltedCut           = law{"tilted-cut", "Lemma 2", "a tilted element has −β + t·dᵀξ_mod ≥ f(y) − f̂"}
	tiltedLocality      = law{"tilted-locality", "Step 7", "a rule that tilts has β = α + (η/2)‖y − x‖², and ξ_mod = ξ + η(y − x)"}

	nullStep    = law{"null-step", "Lemma 2", "a null step has t ≤ 1 and f(y) − f̂ > −ε_L·t·w, or else dᵀξ_mod − β ≥ −w/2"}
	seriousStep = law{"serious-step", "Step 6", "a serious step meets its rule's descent test"}
	centreMoves = law{"centre", "Steps 6 and 7", "a null step moves neither x nor f̂, and a serious step moves both to the trial"}

	directionFormula = law{"direction", "Steps 2 and 3", "d = −Dξ̃"}
	predictedDescent = law{"predicted-descent", "Lemma 3", "w = ξ̃ᵀDξ̃ + 2β̃ ≥ 2β̃, and the descent promised lies between w − β̃ and w"}
	correctionFloor  = law{"correction-floor", "Lemma 3", "a direction that corrects D keeps w ≥ ϱ‖ξ̃‖²"}
	correctionHeld   = law{"correction-held", "Lemma 7", "a correction made after a null step stays until the next serious step"}

	onSimplex         = law{"simplex", "Step 8", "λ lies on the simplex, with one weight for each element"}
	optimalWeights    = law{"optimal-weights", "Step 8", "λ minimizes φ"}
	belowW            = law{"phi-below-w", "Step 8", "φ(λ) ≤ w"}
	convexCombination = law{"convex-combination", "Lemma 4", "(ξ̃, β̃) is the convex combination of the elements that λ gives"}

	symmetric        = law{"symmetric", "Matrix updating", "D is symmetric"}
	positiveDefinite = law{"positive-definite", "Matrix updating", "D is positive definite"}
	nullUpdate       = law{"null-update", "Lemma 7", "from the second null step on, an update does not raise ξ̃ᵀDξ̃"}
	bounded          = law{"bounded", "Lemma 7", "D stays bounded over a run of null steps"}
	wMonotone        = law{"w-monotone", "Lemmas 7 and 9", "w does not rise over consecutive null steps"}
)

// The contracts of the interfaces.
var (
	linear    = law{"linear", "metric.State", "Apply overwrites dst with a fixed linear map of v"}
	fastPaths = law{"fast-paths", "the optional interfaces of a metric", "Product, Gram, LastChange, Complete and Multiple agree with Apply"}
	ownState  = law{"own-state", "metric.State", "Reset forgets all updates, runs share nothing, and vectors passed in are neither changed nor kept"}

	searchProtocol = law{"search", "steprule.State", "a search tries positive finite steps, ends with a verdict, and returns an error from Try at once"}

	noiseBounds  = law{"bounds", "noise.Model", "errors stay within the declared bounds"}
	noiseRepeats = law{"repeats", "noise.Model", "equal seeds and points give equal answers"}
	noiseFailure = law{"passes-errors", "noise.Model", "an error of the wrapped oracle comes through"}

	oracleSlope   = law{"subgradient", "bundle.Oracle", "where f is smooth, g agrees with finite differences"}
	oracleKink    = law{"kink", "bundle.Oracle", "at a kink, g lies among the gradients nearby"}
	oracleRepeats = law{"repeats", "bundle.Oracle", "the answer depends on x alone, and neither x nor g is kept"}

	soundResult = law{"result", "solvers.Minimize", "a run ends within its budget with a true status, no error, and the value at X"}
)
