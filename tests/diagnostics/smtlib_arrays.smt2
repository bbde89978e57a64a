(declare-fun inv ((Array Int Int)) Bool)
(assert (forall ((a (Array Int Int))) (=> (inv a) false)))
(check-sat)
