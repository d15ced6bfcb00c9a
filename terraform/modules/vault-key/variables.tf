variable "mount" {
  description = "A KV version 2 mount."
  type        = string
}

variable "name" {
  description = "The secret's path below the mount."
  type        = string
}

variable "algorithm" {
  description = "RSA, ECDSA or ED25519."
  type        = string
  default     = "RSA"
}

variable "rsa_bits" {
  description = "The size of an RSA key."
  type        = number
  default     = 4096
}

variable "ecdsa_curve" {
  description = "The curve of an ECDSA key."
  type        = string
  default     = "P256"
}

variable "rotation" {
  description = "Change this number to write a new key."
  type        = number
  default     = 1
}
