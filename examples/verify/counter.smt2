; Two counters, one twice as fast as the other, in the CHC-COMP format.
; expect: sat
(set-logic HORN)
(declare-fun count (Int Int) Bool)
(assert (count 0 0))
(assert (forall ((slow Int) (fast Int))
  (=> (count slow fast) (count (+ slow 1) (+ fast 2)))))
(assert (forall ((slow Int) (fast Int))
  (=> (and (count slow fast) (< fast slow)) false)))
(check-sat)
