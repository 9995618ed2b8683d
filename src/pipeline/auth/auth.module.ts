import { Module } from '@nestjs/common';
import { Accounts } from './accounts.js';
import { ApiKeys } from './api-keys.js';
import { Authenticator } from './authenticator.js';

@Module({ providers: [Accounts, ApiKeys, Authenticator], exports: [Accounts, Authenticator] })
export class AuthModule {}
