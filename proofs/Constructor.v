(** The smart constructor, as [Model::reduce] and [Algebra::diamond] have it in Rust. *)

From LambdaDD Require Export Reduced.

(** What the constructor needs of the diagrams one variable further down. In an alphabet without
    negation, those are in turn made by the constructor. *)
Record layer := { zero : term; one : term; negate : term -> term }.

Definition constant (below : layer) (value : bool) : term := if value then one below else zero below.

(** Whether a letter can replace the diamond, told by comparing diagrams alone. *)
Definition replaces (below : layer) (low high : term) (l : letter) : bool :=
  match l with
  | U => same low high
  | X => same (negate below low) high
  | C branch value => same (if branch then high else low) (constant below value)
  end.

Definition letters := [U; X; C true false; C true true; C false false; C false true].

Definition rule (m : model) (below : layer) (low high : term) : option letter :=
  find (fun l => if has m l then replaces below low high l else false) letters.

(** The sign of what follows a letter, or of a low branch, moves to the front. *)
Definition join (m : model) (below : layer) (low high : term) : term :=
  match rule m below low high with
  | Some l =>
      let rest := match l with C false _ => high | _ => low end in
      signed (sign rest) (Letter (past (sign rest) l) (body rest))
  | None => signed (sign low) (Diamond (body low) (if sign low then flip high else high))
  end.

Definition cofactors (below : layer) (t : term) : term * term :=
  match t with
  | Letter U rest => (rest, rest)
  | Letter X rest => (rest, negate below rest)
  | Letter (C false value) rest => (constant below value, rest)
  | Letter (C true value) rest => (rest, constant below value)
  | Diamond low high => (low, high)
  | _ => (t, t)
  end.

Definition bottom (m : model) : layer := {|
  zero := Leaf false;
  one := if negation m then Not (Leaf false) else Leaf true;
  negate := if negation m then flip else fun t => Leaf (negb (eval t []))
|}.

Definition above (m : model) (below : layer) : layer := {|
  zero := join m below (zero below) (zero below);
  one := join m below (one below) (one below);
  negate := if negation m then flip else fun t =>
    let (low, high) := cofactors below t in join m below (negate below low) (negate below high)
|}.

Definition layer_of (m : model) (n : nat) : layer := Nat.iter n (above m) (bottom m).

(** The smart constructor for branches over [n] variables, and negation over [n] variables. *)
Definition diamond (m : model) (n : nat) := join m (layer_of m n).
Definition not (m : model) (n : nat) := negate (layer_of m n).

(** The diagram of a function of [n] variables. *)
Fixpoint build (m : model) (n : nat) : (list bool -> bool) -> term :=
  match n with
  | 0 => fun f => constant (bottom m) (f [])
  | S n =>
      let (make, join) := (build m n, diamond m n) in
      fun f => join (make (fun xs => f (false :: xs))) (make (fun xs => f (true :: xs)))
  end.

Definition denotes (m : model) (n : nat) (t : term) (f : list bool -> bool) : Prop :=
  reduced m n t /\ forall xs, eval t xs = f xs.

Definition sound (m : model) (n : nat) (here : layer) : Prop :=
  (forall value, denotes m n (constant here value) (fun _ => value)) /\
  forall t, reduced m n t -> denotes m n (negate here t) (fun xs => negb (eval t xs)).

Section Join.
  Variables (m : model) (n : nat) (below : layer) (low high : term).
  Hypotheses (Stable : stable m) (Sound : sound m n below).
  Hypotheses (Low : reduced m n low) (High : reduced m n high).

  Lemma same_meaning a b : reduced m n a -> reduced m n b ->
    same a b = true <-> forall xs, eval a xs = eval b xs.
  Proof. intros A B. rewrite same_spec. split; [now intros -> | now apply (reduced_unique m n)]. Qed.

  (** By uniqueness further down, comparing diagrams is comparing functions. *)
  Lemma replaces_fits l : replaces below low high l = true <-> fits l (Diamond low high).
  Proof.
    destruct Sound as [Constants Negation], (Negation low Low) as [Rn En].
    unfold fits. destruct l as [| |branch value]; simpl.
    - rewrite same_meaning by auto. split; intros H xs; now apply eqb_true_iff.
    - rewrite same_meaning by auto.
      split; intros H xs; generalize (H xs); rewrite En; now destruct (eval low xs), (eval high xs).
    - destruct (Constants value) as [Rc Ec]. rewrite same_meaning by now destruct branch.
      split; intros H xs; generalize (H xs); rewrite Ec, eqb_true_iff; now destruct branch.
  Qed.

  Lemma rule_takes_first :
    let may l := has m l = true /\ fits l (Diamond low high) in
    match rule m below low high with
    | Some l => may l /\ forall k, may k -> rank l <= rank k
    | None => forall k, ~ may k
    end.
  Proof.
    intro may. unfold rule.
    set (test := fun l => if has m l then replaces below low high l else false).
    assert (Test : forall l, may l <-> test l = true).
    { intro l. unfold may, test. rewrite <- replaces_fits. now destruct (has m l). }
    clearbody test may. simpl.
    repeat match goal with |- context [if test ?l then _ else _] => destruct (test l) eqn:? end;
      try (split; [now apply Test |]);
      intros [| |[] []] K; apply Test in K; simpl; congruence || lia.
  Qed.

  Lemma join_means xs : eval (join m below low high) xs = eval (Diamond low high) xs.
  Proof.
    generalize rule_takes_first. unfold join. destruct (rule m below low high) as [l |]; simpl.
    - intros [[_ F] _]. generalize (F (tl xs)). rewrite eval_signed. simpl.
      rewrite (eval_body low), (eval_body high).
      now destruct l as [| |[] []], (hd false xs), (sign low), (sign high),
        (eval (body low) (tl xs)), (eval (body high) (tl xs)).
    - intros _. rewrite eval_signed. simpl. rewrite (eval_body low).
      destruct (hd false xs), (sign low); rewrite ?eval_flip; now destruct (eval high (tl xs)).
  Qed.

  Lemma join_reduced : reduced m (S n) (join m below low high).
  Proof.
    assert (Carry : forall s t k, signed s t = join m below low high ->
      (s = true -> negation m = true) -> has m k = true -> fits k t ->
      has m (past s k) = true /\ fits (past s k) (Diamond low high)).
    { intros s t k E S H F. split; [now rewrite has_past |]. apply (fits_past s k t); auto.
      apply differ_by_sym. intro xs. now rewrite <- join_means, <- E, eval_signed. }
    generalize rule_takes_first. unfold join in *. destruct (rule m below low high) as [l |]; simpl.
    - intros [[H _] First]. set (rest := match l with C false _ => high | _ => low end) in *.
      assert (reduced m n rest) as [P S] by now destruct l as [| |[]].
      apply reduced_signed; auto. repeat split; [auto | now rewrite has_past |].
      intros k Hk Fk. rewrite rank_past, <- (rank_past (sign rest) k). eapply First, Carry; eauto.
    - intro None. destruct Low as [P S]. apply reduced_signed; auto. split; [auto | split].
      + destruct (sign low); [apply reduced_flip |]; auto.
      + intros k Hk Fk. eapply None, Carry; eauto.
  Qed.
End Join.

Lemma flip_denotes m n t : negation m = true -> reduced m n t ->
  denotes m n (flip t) (fun xs => negb (eval t xs)).
Proof. split; [now apply reduced_flip | apply eval_flip]. Qed.

Lemma bottom_sound m : sound m 0 (bottom m).
Proof.
  unfold sound, constant. simpl. destruct (negation m) eqn:N; split.
  - now intros [].
  - intros. now apply flip_denotes.
  - intros []; repeat split; simpl; congruence.
  - intros [v|t| |] [P S]; try easy; [| now rewrite S in N]. repeat split; simpl; congruence.
Qed.

Lemma cofactors_denote m n below t : sound m n below -> plain m (S n) t ->
  denotes m n (fst (cofactors below t)) (fun xs => eval t (false :: xs)) /\
  denotes m n (snd (cofactors below t)) (fun xs => eval t (true :: xs)).
Proof.
  intros [Constants Negation] P.
  assert (Own : forall t, plain m n t -> denotes m n t (eval t))
    by (split; [now apply (reduced_signed m n false) | easy]).
  destruct t as [| |l rest|low high]; try easy; destruct P as (P & Q & _); apply Own in P.
  - destruct P as [R _], (Negation rest R) as [Rn En].
    destruct l as [| |[] value]; simpl; split; try apply Constants; split; auto;
      intro xs; rewrite ?En; now destruct (eval rest xs).
  - now split.
Qed.

Lemma above_sound m n below : stable m -> sound m n below -> sound m (S n) (above m below).
Proof.
  intros Stable Sound. assert (Sound' := Sound). destruct Sound' as [Constants Negation]. split.
  - intro value. destruct (Constants value) as [R E].
    replace (constant (above m below) value)
      with (join m below (constant below value) (constant below value)) by now destruct value.
    split; [now apply join_reduced |]. intro xs. rewrite (join_means m n) by auto.
    simpl. now destruct (hd false xs).
  - intros t R. simpl. destruct (negation m) eqn:N; [now apply flip_denotes |].
    assert (P : plain m (S n) t) by (destruct R as [P S], t; auto; now rewrite S in N).
    destruct (cofactors_denote m n below t Sound P) as [[R0 E0] [R1 E1]].
    destruct (cofactors below t) as [low high]; simpl in R0, R1, E0, E1.
    destruct (Negation low R0) as [N0 F0], (Negation high R1) as [N1 F1].
    split; [now apply join_reduced |]. intro xs. rewrite (join_means m n) by auto.
    simpl. rewrite F0, F1, E0, E1. destruct t; try easy; simpl; now destruct (hd false xs).
Qed.

Lemma layer_sound m n : stable m -> sound m n (layer_of m n).
Proof. intro Stable. induction n; [apply bottom_sound | now apply above_sound]. Qed.

Lemma build_denotes m n : stable m -> forall f, denotes m n (build m n f) (fun xs => f (first n xs)).
Proof.
  intro Stable. induction n as [| n IH]; intro f; [apply (bottom_sound m) |].
  destruct (IH (fun xs => f (false :: xs))) as [R0 E0], (IH (fun xs => f (true :: xs))) as [R1 E1].
  assert (Sound := layer_sound m n Stable). simpl. unfold diamond.
  split; [now apply join_reduced |]. intro xs. rewrite (join_means m n) by auto.
  simpl. rewrite E0, E1. now destruct (hd false xs).
Qed.
