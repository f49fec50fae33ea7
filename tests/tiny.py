"""Tiny random checkpoints of the hub models. They prove plumbing, never accuracy."""

import json

DECILES = [i / 10 for i in range(1, 10)]


def chronos2(folder, seed=0):
    import torch
    from chronos.chronos2 import Chronos2Model
    from chronos.chronos2.config import Chronos2CoreConfig

    torch.manual_seed(seed)
    patches = dict.fromkeys(["input_patch_size", "input_patch_stride", "output_patch_size"], 16)
    config = Chronos2CoreConfig(
        d_model=16,
        d_kv=8,
        d_ff=32,
        num_layers=1,
        num_heads=2,
        initializer_factor=0.2,
        chronos_pipeline_class="Chronos2Pipeline",
        chronos_config={
            **patches,
            "context_length": 8192,
            "max_output_patches": 64,
            "use_reg_token": True,
            "use_arcsinh": True,
            "time_encoding_scale": 8192,
            "quantiles": [0.01, *(i / 20 for i in range(1, 20)), 0.99],
        },
    )
    Chronos2Model(config).save_pretrained(folder)


def timesfm3(folder, seed=0):
    import timesfm3 as vendor
    import torch

    torch.manual_seed(seed)
    layer = vendor.TransformerConfig(
        model_dims=16,
        hidden_dims=16,
        num_heads=2,
        attention_norm="rms",
        feedforward_norm="rms",
        qk_norm="rms",
        use_bias=False,
        use_rope_seq=True,
        use_rope_var=False,
        ff_activation="relu",
        deterministic=True,
    )
    vendor.TimesFM3Torch(
        residual_block_config=vendor.ResidualBlockConfig(
            hidden_dims=16, output_dims=16, use_bias=False, activation="relu"
        ),
        transformer_config=vendor.StackedTransformersConfig(num_layers=1, transformer=layer),
    ).save_pretrained(folder)


def timesfm25(folder, monkeypatch):
    """Its sizes are fixed in the vendor's class, so it loads only while `monkeypatch` lasts."""
    from dataclasses import replace

    import torch
    from timesfm.timesfm_2p5 import timesfm_2p5_torch as vendor

    torch.manual_seed(0)
    full = vendor.TimesFM_2p5_200M_torch_module.config
    layer = replace(
        full.stacked_transformers.transformer, model_dims=16, hidden_dims=16, num_heads=2
    )
    heads = {
        name: replace(getattr(full, name), input_dims=16, hidden_dims=16)
        for name in ("output_projection_point", "output_projection_quantiles")
    }
    config = replace(
        full,
        tokenizer=replace(full.tokenizer, hidden_dims=16, output_dims=16),
        stacked_transformers=replace(full.stacked_transformers, num_layers=1, transformer=layer),
        **heads,
    )
    monkeypatch.setattr(vendor.TimesFM_2p5_200M_torch_module, "config", config)
    model = vendor.TimesFM_2p5_200M_torch(torch_compile=False)
    for name, tensor in model.model.named_parameters():
        if name.endswith(".scale"):  # they start at zero, which would switch attention off
            torch.nn.init.normal_(tensor)
    model.save_pretrained(folder)
    (folder / "config.json").write_text("{}")
    return model


def tirex2(folder, seed=0):
    import torch
    from safetensors.torch import save_file
    from tirex2.model import TiRex2

    torch.manual_seed(seed)
    mixer = {"embedding_dim": 32, "num_heads": 2}
    blocks = {
        kind: {
            "time_mixer": {"model_type": kind, **mixer},
            "variate_mixer": mixer,
            "dropout": 0,
            "eps": 1e-6,
        }
        for kind in ("bi-mlstm", "bi-slstm")
    }
    patches = {"input_patch_size": 32, "output_patch_size": 32}
    config = {
        **patches,
        "num_blocks": 2,
        "embedding_dim": 32,
        "input_ff_dim": 32,
        "h_expand": 1,
        "context_len": 2048,
        "future_len": 320,
        "quantiles": DECILES,
        "act_func": "SiLU",
        "dropout": 0,
        "stack_out_norm_config": {"eps": 1e-6},
        "scaler_cfg": {"use_arcsinh": True, "binaryaware": True},
        "tokenizer_cfg": {**patches, "input_patch_stride": 32},
        "stack_config": {"templates": blocks, "recipe": list(blocks)},
    }
    text = json.dumps(config)
    state = TiRex2(**json.loads(text), device="cpu").state_dict()
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "config.json").write_text(text)
    save_file(
        {name: tensor.clone() for name, tensor in state.items()}, folder / "model.safetensors"
    )


def in_older_layout(source, folder):
    """A copy of a TiRex-2 checkpoint, as YAML and a torch pickle."""
    import torch
    import yaml
    from safetensors.torch import load_file

    config = json.loads((source / "config.json").read_text())
    (folder / "model-config.yaml").write_text(yaml.safe_dump(config))
    torch.save({"state_dict": load_file(source / "model.safetensors")}, folder / "model.ckpt")
    return folder


BUILDERS = {"chronos-2": chronos2, "timesfm-3": timesfm3, "tirex-2": tirex2}


def fine_tuned(source, folder, mode):
    """What Chronos-2's own fine-tuning writes in `folder`, and the pipeline that it returns."""
    import numpy as np
    from chronos import Chronos2Pipeline

    series = list(np.sin(np.arange(400.0) / 3).reshape(4, 100))
    options = {"num_steps": 2, "batch_size": 4, "learning_rate": 0.05, "context_length": 64}
    pipeline = Chronos2Pipeline.from_pretrained(str(source), device_map="cpu")
    tuned = pipeline.fit(series, 8, finetune_mode=mode, output_dir=folder, **options)
    tuned.model.eval()
    return tuned
