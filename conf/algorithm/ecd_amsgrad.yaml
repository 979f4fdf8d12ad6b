# ECD-AMSGrad: adaptive steps, and compressed extrapolations. Coarse compressors, top-k among them, cripple it.
name: ecd_amsgrad
scale: 0.1  # multiplies eta
eta: auto  # the step size before it decays; auto is R/√d
unbias: false  # divide messages by ω, which makes qsgd, randk and random_gossip unbiased
