(** What is proved. [stable m] holds of exactly the alphabets that the product accepts. *)

From LambdaDD Require Export Constructor Reduce Count Models.

Theorem diamond_keeps_the_meaning m n low high :
  stable m -> reduced m n low -> reduced m n high ->
  forall x xs, eval (diamond m n low high) (x :: xs) = if x then eval high xs else eval low xs.
Proof. intros. unfold diamond. now rewrite (join_means m n) by auto using layer_sound. Qed.

Theorem diamond_is_reduced m n low high :
  stable m -> reduced m n low -> reduced m n high -> reduced m (S n) (diamond m n low high).
Proof. intros. apply join_reduced; auto using layer_sound. Qed.

Theorem every_function_has_a_reduced_diagram m n f :
  stable m ->
  reduced m n (build m n f) /\ forall xs, length xs = n -> eval (build m n f) xs = f xs.
Proof.
  intro Stable. destruct (build_denotes m n Stable f) as [R E]. split; auto.
  intros xs <-. now rewrite E, first_all.
Qed.

Theorem reduced_diagrams_of_one_function_are_equal m n a b :
  stable m -> reduced m n a -> reduced m n b ->
  (forall xs, length xs = n -> eval a xs = eval b xs) -> a = b.
Proof.
  intros Stable A B E. apply (reduced_unique m n); auto. intro xs.
  rewrite <- (reads_first m n a), <- (reads_first m n b); auto using first_length.
Qed.

Theorem not_is_the_reduced_negation m n t :
  stable m -> reduced m n t ->
  reduced m n (not m n t) /\ forall xs, eval (not m n t) xs = negb (eval t xs).
Proof. intro Stable. apply (layer_sound m n Stable). Qed.

Theorem negation_flips_only_the_sign m n a b :
  stable m -> negation m = true -> reduced m n a -> reduced m n b ->
  (forall xs, length xs = n -> eval b xs = negb (eval a xs)) ->
  b = signed (negb (sign a)) (body a).
Proof.
  intros Stable N A B E. change (b = flip a).
  apply (reduced_diagrams_of_one_function_are_equal m n); auto using reduced_flip.
  intros. rewrite eval_flip. auto.
Qed.

Theorem count_is_the_number_of_models m n t :
  reduced m n t -> count n t = length (filter (eval t) (assignments n)).
Proof. intros [P _]. now apply count_with_sign, (count_plain m). Qed.

Theorem assignments_are_all_of_them n :
  length (assignments n) = 2 ^ n /\ forall xs, In xs (assignments n) <-> length xs = n.
Proof. split; [apply assignments_length | apply assignments_all]. Qed.

Theorem reduce_keeps_the_meaning m n t :
  stable m -> forall xs, length xs = n -> eval (reduce m n t) xs = eval t xs.
Proof.
  intro Stable. destruct (reduce_denotes m Stable t n) as [_ E].
  intros xs <-. now rewrite E, first_all.
Qed.

Theorem reduce_is_reduced m n t : stable m -> reduced m n (reduce m n t).
Proof. intro Stable. apply (reduce_denotes m Stable). Qed.

Theorem reduce_fixes_exactly_the_reduced m n t : stable m -> reduce m n t = t <-> reduced m n t.
Proof.
  intro Stable. split; [intros <-; now apply reduce_is_reduced |]. intro R.
  apply (reduced_diagrams_of_one_function_are_equal m n);
    auto using reduce_is_reduced, reduce_keeps_the_meaning.
Qed.

(** This is the paper's Lemma 1, in every alphabet. *)
Theorem reduce_is_idempotent m n t : stable m -> reduce m n (reduce m n t) = reduce m n t.
Proof. intro Stable. apply reduce_fixes_exactly_the_reduced; auto using reduce_is_reduced. Qed.

(** The paper reduces a letter by this equation. It is no structural recursion, so [reduce] is
    defined the other way round: it reduces the rest first and then expands the letter. *)
Theorem reduce_expands_each_letter m n l rest :
  reduce m (S n) (Letter l rest) =
  let (low, high) := expand l rest in diamond m n (reduce m n low) (reduce m n high).
Proof. now destruct l as [| |[] value]. Qed.

Theorem reduce_decides_equivalence m n a b :
  stable m -> reduce m n a = reduce m n b <-> forall xs, length xs = n -> eval a xs = eval b xs.
Proof.
  intro Stable. split.
  - intros E xs L. now rewrite <- (reduce_keeps_the_meaning m n a), E, reduce_keeps_the_meaning.
  - intro E. apply (reduced_diagrams_of_one_function_are_equal m n); auto using reduce_is_reduced.
    intros. rewrite !reduce_keeps_the_meaning; auto.
Qed.

Theorem every_model_is_canonical m n f : stable m -> the_diagram m n f (build m n f).
Proof.
  intro Stable. destruct (every_function_has_a_reduced_diagram m n f Stable) as [R E].
  split; auto. intros t [Rt Et]. apply (reduced_diagrams_of_one_function_are_equal m n); auto.
  intros. now rewrite E, Et.
Qed.

Lemma the_diagram_flip m n f t : stable m -> negation m = true ->
  the_diagram m n f t -> the_diagram m n (fun xs => negb (f xs)) (flip t).
Proof.
  intros Stable N [[R E] _]. split.
  - split; [now apply reduced_flip |]. intros. now rewrite eval_flip, E.
  - intros b [Rb Eb]. symmetry. apply (negation_flips_only_the_sign m n); auto.
    intros. now rewrite Eb, E.
Qed.

(** This is the paper's Proposition 1. *)
Theorem o_uc_has_one_fixed_point_per_function n (f : list bool -> bool) :
  exists! t, reduce o_uc n t = t /\ forall xs, length xs = n -> eval t xs = f xs.
Proof.
  destruct (every_model_is_canonical o_uc n f o_uc_stable) as [[R E] Only].
  assert (Fixed := fun t => reduce_fixes_exactly_the_reduced o_uc n t o_uc_stable).
  exists (build o_uc n f). split; [now rewrite Fixed |]. intro t. rewrite Fixed. apply Only.
Qed.

(** This is the paper's Theorem 1. Here and in the next two, the diagram is unique among the reduced
    ones; [diamonds_alone_do_not_give_uniqueness] shows why that is needed. *)
Theorem o_uc_is_canonical n f :
  exists t, the_diagram o_uc n f t /\ every_diamond (fun d => ~ useless d /\ ~ canalizing d) t.
Proof.
  assert (D := every_model_is_canonical o_uc n f o_uc_stable).
  exists (build o_uc n f). split; [exact D |].
  apply (reduced_diamonds o_uc n); [apply D |]. intros d None.
  split; [| intros (branch & value & F); revert F]; now apply None.
Qed.

(** This is the paper's Theorem 2. *)
Theorem o_nuc_is_canonical n f :
  exists t, the_diagram o_nuc n f t /\ every_diamond (fun d => ~ useless d /\ ~ canalizing d) t /\
    the_diagram o_nuc n (fun xs => negb (f xs)) (flip t).
Proof.
  assert (D := every_model_is_canonical o_nuc n f o_nuc_stable).
  exists (build o_nuc n f). split; [exact D |]. split; [| auto using the_diagram_flip, o_nuc_stable].
  apply (reduced_diamonds o_nuc n); [apply D |]. intros d None.
  split; [| intros (branch & value & F); revert F]; now apply None.
Qed.

(** This is the paper's Theorem 3. *)
Theorem o_nucx_is_canonical n f :
  exists t, the_diagram o_nucx n f t /\
    every_diamond (fun d => ~ useless d /\ ~ canalizing d /\ ~ xored d) t /\
    the_diagram o_nucx n (fun xs => negb (f xs)) (flip t).
Proof.
  assert (D := every_model_is_canonical o_nucx n f o_nucx_stable).
  exists (build o_nucx n f). split; [exact D |]. split; [| auto using the_diagram_flip, o_nucx_stable].
  apply (reduced_diamonds o_nucx n); [apply D |]. intros d None.
  repeat split; [| intros (branch & value & F); revert F |]; now apply None.
Qed.

(** Three words spell the constant false of one variable. None has a diamond, so no condition on
    diamonds tells them apart. The priority of letters picks the first. *)
Theorem diamonds_alone_do_not_give_uniqueness m t :
  In m [o_uc; o_nuc; o_nucx] ->
  In t [Letter U (Leaf false); Letter (C true false) (Leaf false); Letter (C false false) (Leaf false)] ->
  (forall xs, eval t xs = false) /\ (forall P, every_diamond P t) /\
  reduce m 1 t = Letter U (Leaf false).
Proof.
  intros [<- | [<- | [<- | []]]] [<- | [<- | [<- | []]]]; repeat split; now intros [| [] xs].
Qed.
